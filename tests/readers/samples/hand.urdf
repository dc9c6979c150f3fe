<robot name="hand" version="1.1">
  <link name="finger">
    <inertial><origin xyz="0.5 0 0" rpy="0 0.2 0"/><mass value="2"/><inertia ixx="1" iyy="2" izz="2"/></inertial>
    <visual><origin xyz="0.5 0 0"/><geometry><mesh filename="finger.stl" scale="2"/></geometry></visual>
    <collision><geometry><capsule radius="0.1" length="1"/></geometry></collision>
  </link>
  <link name="palm"><visual><geometry><box size="1 1 0.2"/></geometry></visual></link>
  <link name="thumb"/> <link name="nail"/> <link name="nut"/>
  <joint name="finger" type="revolute">
    <parent link="palm"/><child link="finger"/><origin xyz="1 0 0" rpy="0.1 0.2 0.3"/>
    <axis xyz="0 1 1"/><limit lower="-1" upper="2" effort="1" velocity="1"/><dynamics damping="0"/>
  </joint>
  <joint name="slide" type="prismatic">
    <parent link="palm"/><child link="thumb"/><origin xyz="0 1 0" quat_xyzw="0 0 1 1"/>
    <mimic joint="finger" multiplier="0.5" offset="0.1"/>
  </joint>
  <joint name="glue" type="fixed"><parent link="finger"/><child link="nail"/><origin xyz="1 0 0"/></joint>
  <drake:joint name="thread" type="screw">
    <parent link="palm"/><child link="nut"/><drake:screw_thread_pitch value="0.2"/>
  </drake:joint>
  <frame name="pad" link="thumb" xyz="0 0 1"/>
  <transmission name="t"><joint name="finger"/><actuator name="a"/></transmission>
  <gazebo reference="finger"><mu1>1</mu1></gazebo>
  <gazebo>
    <link name="ring"><pose relative_to="nail">0 0 1 0 0 0</pose></link>
    <frame name="gem" attached_to="ring"><pose>0 1 0 0 0 0</pose></frame>
    <joint name="spin" type="revolute"><parent>nail</parent><child>ring</child><pose relative_to="gem"/></joint>
  </gazebo>
  <mujoco><compiler balanceinertia="true"/></mujoco>
</robot>
