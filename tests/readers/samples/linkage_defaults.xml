<mujocoinclude>
  <default>
    <default class="bar">
      <geom type="capsule" size="0.05"/>
    </default>
  </default>
</mujocoinclude>
