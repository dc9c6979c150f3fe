<mujoco>
  <worldbody>
    <body name="finger" zaxis="1 0 0">
      <joint name="bend" axis="0 1 0"/>
      <geom type="box" size="0.1 0.1 0.3" pos="0 0 0.3"/>
    </body>
  </worldbody>
</mujoco>
