<?xml version="1.0"?>
<robot name="linkage">
  <link name="base"/>
  <link name="crank">
    <inertial>
      <origin xyz="0 0.5 0"/>
      <mass value="2"/>
      <inertia ixx="1" iyy="0.1" izz="1" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0.5 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.05" length="1"/></geometry>
    </visual>
  </link>
  <link name="coupler">
    <visual><geometry><mesh filename="package://absent/coupler.stl"/></geometry></visual>
  </link>
  <link name="rocker"/>
  <link name="fan"/>
  <joint name="input" type="continuous">
    <parent link="base"/><child link="crank"/><axis xyz="0 0 1"/>
  </joint>
  <joint name="B" type="revolute">
    <parent link="crank"/><child link="coupler"/><origin xyz="0 1 0"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3"/>
  </joint>
  <joint name="D" type="continuous">
    <parent link="base"/><child link="rocker"/><origin xyz="4 0 0" rpy="0 0 0.1"/><axis xyz="0 0 1"/>
  </joint>
  <joint name="spin" type="continuous">
    <parent link="base"/><child link="fan"/><origin xyz="2 -1 0"/>
    <mimic joint="input" multiplier="3" offset="0.2"/>
  </joint>
  <loop name="C" type="revolute">
    <predecessor link="coupler"><origin xyz="3 1.5 0"/></predecessor>
    <successor link="rocker"><origin xyz="-1 2.5 0"/></successor>
    <axis xyz="0 0 1"/>
  </loop>
</robot>
