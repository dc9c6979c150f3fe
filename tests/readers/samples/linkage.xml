<mujoco model="linkage">
  <compiler angle="degree" eulerseq="zyx"/>
  <include file="linkage_defaults.xml"/>
  <asset>
    <mesh file="absent.stl"/>
    <model name="hand" file="finger.xml"/>
  </asset>
  <worldbody>
    <site name="pivot" pos="4 0 0"/>
    <body name="crank" childclass="bar">
      <joint name="input" ref="90" range="-720 720" limited="true"/>
      <geom fromto="0 0 0 0 1 0"/>
      <body name="coupler" pos="0 1 0">
        <joint name="B"/>
        <inertial pos="1.5 0.75 0" mass="2" diaginertia="1 1 1"/>
        <geom type="mesh" mesh="absent"/>
        <body name="rocker" pos="3 1.5 0" xyaxes="0 1 0 -1 0 0">
          <joint name="C"/>
          <site name="tip" pos="-2.5 -1 0"/>
        </body>
      </body>
    </body>
    <frame pos="0 -2 0" axisangle="0 0 1 30">
      <replicate count="2" offset="1 0 0" euler="15 0 0" sep="-">
        <attach model="hand" body="finger" prefix="hand/"/>
      </replicate>
    </frame>
  </worldbody>
  <tendon>
    <fixed name="belt">
      <joint joint="hand/bend-0" coef="1"/>
      <joint joint="hand/bend-1" coef="-2"/>
    </fixed>
  </tendon>
  <equality>
    <connect name="D" site1="pivot" site2="tip"/>
    <joint name="gear" joint1="hand/bend-0" joint2="input" polycoef="0 0.5 0 0 0"/>
    <tendon name="belt" tendon1="belt"/>
    <weld body1="crank" body2="rocker" relpose="0 0 0 1 0 0 0" active="false"/>
  </equality>
  <keyframe>
    <key name="home" qpos="1.7 0 0 0 0"/>
  </keyframe>
</mujoco>
