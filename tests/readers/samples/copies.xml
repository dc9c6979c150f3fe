<mujoco model="copies">
  <compiler angle="radian" meshdir="meshes" boundmass="0.001" balanceinertia="true"/>
  <option><flag contact="disable"/></option>
  <default>
    <geom size="0.1"/> <site/> <equality active="true"/> <tendon/> <mesh scale="2 2 2"/>
    <default class="slider"><joint type="slide" axis="1 0 0"/></default>
  </default>
  <asset>
    <mesh name="tip" vertex="0 0 0 1 0 0 0 1 0 0 0 1" refquat="1 1 0 0" refpos="0 0 0.5"/>
    <mesh name="cone" builtin="cone" params="5 0.5"/>
    <mesh file="shell.stl"/>
    <material name="glass" rgba="1 1 1 0.5"/>
  </asset>
  <worldbody>
    <site name="hook" pos="0 0 2"/>
    <body name="hand" mocap="true"><geom type="mesh" mesh="cone" mass="0"/></body>
    <frame name="arm" pos="0 0 1">
      <body name="upper" euler="0 0.5 0">
        <joint name="shoulder" range="-1 1"/>
        <inertial pos="0 0 0" mass="1" diaginertia="1 1 3"/>
        <geom type="mesh" mesh="shell" material="glass"/>
        <body name="lower" pos="1 0 0" childclass="slider">
          <joint name="reach"/> <site name="end" pos="1 0 0"/>
          <geom type="capsule" fromto="0 0 0 1 0 0"/> <geom type="mesh" mesh="tip" density="0"/>
        </body>
      </body>
    </frame>
    <replicate count="2" offset="0 1 0" euler="0 0 0.5" sep="_">
      <attach frame="arm" prefix="twin_"/>
      <body name="load" pos="3 0 0"><freejoint align="false"/><geom type="box" size="1 2 3"/></body>
    </replicate>
    <attach body="twin_lower_1" prefix="spare_"/>
  </worldbody>
  <tendon>
    <spatial name="cable" range="0 9"><site site="end"/><site site="hook"/></spatial>
    <fixed name="both"><joint joint="shoulder" coef="1"/><joint joint="reach" coef="2"/></fixed>
  </tendon>
  <equality>
    <tendon tendon1="both"/> <joint joint1="spare_twin_reach_1" joint2="reach"/>
    <connect body1="load" anchor="0 0 1"/> <weld body1="load_0" body2="hand"/>
  </equality>
  <keyframe><key name="bent" qpos="0.2 -0.1" mpos="0 0 0" mquat="1 0 0 0"/></keyframe>
</mujoco>
