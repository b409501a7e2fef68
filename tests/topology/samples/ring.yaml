# The samples here all describe this network, as far as their formats can.
routers:
  Zürich: {latitude: 47.4, longitude: 8.5}
  NO: {latitude: 59.9, longitude: 10.7}
  010: {latitude: 51.9, longitude: 4.5}
links:
  - {ends: [Zürich, NO], metric: 10, delay: 2.5ms, capacity: 10G}
  - {ends: [NO, 010], metric: 20, delay: 500us, capacity: 2.5G}
  - {ends: [010, Zürich], metric: 30, delay: 4ms, capacity: 100M}
