<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Zürich"><coordinates><x>8.5</x><y>47.4</y></coordinates></node>
   <node id="NO"><coordinates><x>10.7</x><y>59.9</y></coordinates></node>
   <node id="010"><coordinates><x>4.5</x><y>51.9</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>Zürich</source><target>NO</target>
    <preInstalledModule><capacity>10000.0</capacity></preInstalledModule></link>
   <link id="L2"><source>NO</source><target>010</target>
    <additionalModules><addModule><capacity>2500.0</capacity></addModule></additionalModules></link>
   <link id="L3"><source>010</source><target>Zürich</target>
    <preInstalledModule><capacity>100.0</capacity></preInstalledModule></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Zürich</source><target>NO</target><demandValue>2500.0</demandValue></demand>
 </demands>
</network>
