<robot name="extensions">
  <link name="world"/>
  <link name="a"><collision><geometry><box size="1 0.1 0.1"/></geometry></collision></link>
  <link name="b"/>
  <link name="c"/>
  <link name="closing_x_1"/>
  <link name="closing_x_2"/>
  <joint name="ja" type="revolute"><parent link="world"/><child link="a"/></joint>
  <joint name="jb" type="prismatic"><parent link="a"/><child link="b"/><origin xyz="0 1 0"/></joint>
  <drake:joint name="jc" type="screw">
    <parent link="world"/><child link="c"/><drake:screw_thread_pitch value="0.1"/>
  </drake:joint>
  <joint name="f1" type="fixed"><parent link="b"/><child link="closing_x_1"/></joint>
  <joint name="f2" type="planar"><parent link="c"/><child link="closing_x_2"/></joint>
  <frame name="mark" link="b" xyz="0 0 1"/>
  <coupling name="gear"><predecessor link="b"/><successor link="c"/><ratio value="2"/></coupling>
  <constraint name="cardan" type="universal">
    <parent link="a"/><parent_origin xyz="1 0 0"/><parent_axis xyz="0 1 0"/>
    <child link="c"/><child_origin xyz="1 0 0"/><child_axis xyz="0 0 1"/>
  </constraint>
  <drake:ball_constraint>
    <drake:ball_constraint_body_A name="a"/><drake:ball_constraint_p_AP value="0 0 1"/>
    <drake:ball_constraint_body_B name="c"/><drake:ball_constraint_p_BQ value="0 0 1"/>
  </drake:ball_constraint>
  <drake:linear_bushing_rpy>
    <drake:bushing_frameA name="mark"/><drake:bushing_frameC name="c"/>
    <drake:bushing_torque_stiffness value="1 0 1"/><drake:bushing_force_stiffness value="1 1 1"/>
  </drake:linear_bushing_rpy>
  <gazebo>
    <joint name="extra" type="revolute">
      <parent>c</parent><child>b</child><pose>0 1 0 0 0 0</pose><axis><xyz>1 0 0</xyz></axis>
    </joint>
  </gazebo>
</robot>
