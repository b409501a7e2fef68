name: ring
topology:
  nodes:
    Zürich: {kind: linux}
    NO:
    010: {kind: linux}
  links:
    - endpoints: ["Zürich:eth1", "NO:eth2"]
      vars: {metric: 10, delay: 2.5ms, capacity: 10G}
    - type: veth
      mtu: 9000
      endpoints:
        - {node: NO, interface: eth1, mac: "02:00:00:00:00:01"}
        - {node: 010, interface: eth2}
      vars: {metric: 20, delay: 500us, capacity: 2.5G}
    - endpoints: ["010:eth1", "Zürich:ethernet-1/2"]
      labels: {metric: 30, delay: 4ms, capacity: 100M}
    - endpoints: ["host:uplink", "NO:eth3"]
