<net>
  <edge id="ab" from="A" to="B"><lane id="ab_0" speed="5" length="200"/></edge>
  <edge id="ba" from="B" to="A"><lane id="ba_0" speed="5" length="200"/></edge>
  <junction id="A" x="0" y="0"/>
  <junction id="B" x="200" y="0"/>
</net>
