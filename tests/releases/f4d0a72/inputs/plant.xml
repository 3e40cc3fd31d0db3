<model version="7.0.0" name="Plant">
  <point name="A" positionX="0" positionY="0"/>
  <point name="B" positionX="200000" positionY="0"/>
  <path name="ab" sourcePoint="A" destinationPoint="B" length="200000" maxVelocity="5000" maxReverseVelocity="5000"/>
</model>
