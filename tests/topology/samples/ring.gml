Creator "Sidestep [tests]"
graph [
  node [ id 0 label "Z&#252;rich" Latitude 47.4 Longitude 8.5 ]
  node [ id 1 label "NO" Latitude 59.9 Longitude 10.7 ]
  node [ id 2 label "010" Latitude 51.9 Longitude 4.5 ]
  edge [ source 0 target 1 weight 10 delay 2.5 LinkSpeedRaw 10000000000.0 ]
  edge [ source 1 target 2 weight 20 delay 0.5 LinkSpeedRaw 2500000000.0 ]
  edge [ source 2 target 0 weight 30 delay 4 LinkSpeedRaw 100000000.0 ]
]
