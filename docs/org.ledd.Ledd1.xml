<node>
  <interface name="org.ledd.Ledd1.Daemon">
    <property name="Version" type="s" access="read"/>
    <property name="Node" type="s" access="read"/>
    <property name="Quiet" type="b" access="readwrite"/>
    <property name="Dimmer" type="y" access="readwrite"/>
    <property name="Simulated" type="b" access="read"/>
    <property name="Warnings" type="as" access="read"/>
    <method name="Set">
      <arg name="command" type="a{sv}" direction="in"/>
    </method>
    <method name="LampTest"/>
    <method name="ClearAlerts"/>
    <method name="Reload"/>
  </interface>
  <interface name="org.ledd.Ledd1.Light">
    <property name="Name" type="s" access="read"/>
    <property name="On" type="b" access="readwrite"/>
    <property name="Brightness" type="y" access="readwrite"/>
    <property name="Color" type="(yyy)" access="readwrite"/>
    <property name="Effect" type="s" access="readwrite"/>
    <property name="Effects" type="as" access="read"/>
    <property name="ColorMode" type="s" access="read"/>
    <property name="Available" type="b" access="read"/>
    <property name="Approximate" type="b" access="read"/>
    <property name="Alerts" type="a(sys)" access="read"/>
    <method name="Set">
      <arg name="command" type="a{sv}" direction="in"/>
    </method>
    <method name="Alert">
      <arg name="command" type="a{sv}" direction="in"/>
      <arg name="key" type="s" direction="out"/>
    </method>
    <method name="Clear">
      <arg name="key" type="s" direction="in"/>
    </method>
    <method name="WhyHidden">
      <arg name="key" type="s" direction="in"/>
      <arg name="why" type="s" direction="out"/>
    </method>
  </interface>
  <interface name="org.ledd.Ledd1.Chip">
    <property name="Type" type="s" access="read"/>
    <property name="Available" type="b" access="read"/>
    <property name="Faults" type="as" access="read"/>
    <property name="Errors" type="t" access="read"/>
    <property name="Restores" type="t" access="read"/>
    <property name="Why" type="s" access="read"/>
    <method name="Reset"/>
    <method name="Test">
      <arg name="checks" type="a(sss)" direction="out"/>
    </method>
  </interface>
  <interface name="org.ledd.Ledd1.Input">
    <property name="Name" type="s" access="read"/>
    <property name="On" type="b" access="read"/>
    <property name="Available" type="b" access="read"/>
    <property name="Gestures" type="as" access="read"/>
    <signal name="Pressed">
      <arg name="gesture" type="s" direction="out"/>
    </signal>
  </interface>
  <interface name="org.ledd.Ledd1.Switch">
    <property name="Name" type="s" access="read"/>
    <property name="On" type="b" access="readwrite"/>
    <property name="Available" type="b" access="read"/>
    <method name="Set">
      <arg name="command" type="a{sv}" direction="in"/>
    </method>
    <method name="WhyHidden">
      <arg name="why" type="s" direction="out"/>
    </method>
  </interface>
  <interface name="org.ledd.Ledd1.Alert">
    <property name="Name" type="s" access="read"/>
    <property name="On" type="b" access="readwrite"/>
    <property name="Why" type="s" access="read"/>
    <method name="Set">
      <arg name="command" type="a{sv}" direction="in"/>
    </method>
    <method name="WhyHidden">
      <arg name="why" type="s" direction="out"/>
    </method>
  </interface>
  <interface name="org.ledd.Ledd1.Scene">
    <property name="Name" type="s" access="read"/>
    <method name="Activate"/>
  </interface>
</node>
