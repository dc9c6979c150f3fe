<mujoco model="tendons">
  <worldbody>
    <site name="post" pos="0 0 2"/>
    <body name="a"><joint name="p" range="-90 90" ref="10"/><site name="s" pos="1 0 1"/></body>
    <body name="b" pos="2 0 0"><joint name="q" axis="0 1 0"/><site name="t" pos="0 0 1"/></body>
    <body name="c" pos="4 0 0"><joint name="r" type="slide" range="-1 1"/></body>
    <body name="d" pos="6 0 0"><joint name="u"/></body>
  </worldbody>
  <tendon>
    <fixed name="sum"><joint joint="p" coef="0.5"/><joint joint="q" coef="-2"/></fixed>
    <fixed name="lift" range="-1 0.5"><joint joint="r" coef="2"/></fixed>
    <fixed name="drum"><joint joint="u" coef="1"/></fixed>
    <spatial name="cable" range="0 3"><site site="post"/><site site="t"/></spatial>
  </tendon>
  <equality>
    <tendon tendon1="lift" tendon2="sum" polycoef="0 1 0.5 0 0.1"/>
    <tendon tendon1="drum" tendon2="cable" polycoef="0 1 2"/>
  </equality>
</mujoco>
