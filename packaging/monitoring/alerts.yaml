# Alert rules for the metrics of `sidestepd --metrics`. List this file under rule_files in
# prometheus.yml. They work under any job name.
groups:
  - name: sidestep
    rules:
      - alert: SidestepDown
        expr: up == 0 and on (job, instance) last_over_time(sidestep_info[1d])
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "sidestepd on {{ $labels.instance }} does not answer"
          description: New failures are not repaired there. See systemctl status sidestepd.

      # Beside an IGP a dead link soon leaves the topology, and its series end. So this goes by what
      # has been there in the last day.
      - alert: SidestepLinkDown
        expr: |
          max by (job, instance, interface, neighbour) (max_over_time(sidestep_link_info[1d]))
          unless on (job, instance, interface, neighbour)
            (sidestep_link_info and on (job, instance, link) sidestep_link_up == 1)
          and on (job, instance) sidestep_info
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not use {{ $labels.interface }} to {{ $labels.neighbour }}"
          description: A repair may be hiding this from users. sidestep history gives the cause.

      - alert: SidestepLinkFlapping
        expr: sidestep_link_info and on (job, instance, link) increase(sidestep_link_failures_total[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.interface }} of {{ $labels.instance }} keeps failing"
          description: See sidestep history. On a busy or virtual host, raise the probe interval.

      - alert: SidestepLinkLossy
        expr: sidestep_link_loss_ratio > 0.01 unless sidestep_link_congested == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.interface }} of {{ $labels.instance }} loses {{ $value | humanizePercentage }} of its frames"
          description: Check the cable, the optics or the provider. --max-loss repairs around it.

      - alert: SidestepLinkUnprotected
        expr: sidestep_link_protected == 0 and on (job, instance, link) sidestep_link_up == 1
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.interface }} of {{ $labels.instance }} has no repair"
          description: sidestep status says why.

      - alert: SidestepEdgeDown
        expr: sidestep_edge_up == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Edge {{ $labels.edge }} of {{ $labels.instance }} is down"
          description: sidestep history gives the cause.

      - alert: SidestepUpstreamDown
        expr: sidestep_upstream_up == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Upstream {{ $labels.interface }} of {{ $labels.instance }} is down"
          description: sidestep status names its stand-in, and sidestep history gives the cause.

      # Other drops are of bad packets, which anybody can send.
      - alert: SidestepTrafficLost
        expr: |
          rate(sidestep_drops_total{reason=~"link_down|no_repair|unreachable|repair_too_deep|too_many_failures|no_exit|no_headroom|no_gateway"}[2m]) > 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} drops traffic: {{ $labels.reason }}"
          description: See sidestep show counters, and sidestep show path for an address.

      - alert: SidestepDatabaseStale
        expr: sidestep_igp_current == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not follow its routing daemon"
          description: Its repairs may be out of date. See sidestep doctor.

      - alert: SidestepStandsBy
        expr: sidestep_stands_by == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has left forwarding to the kernel"
          description: Nothing is repaired there. See sidestep doctor.

      - alert: SidestepUpdateRefused
        expr: increase(sidestep_updates_refused_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has refused a topology"
          description: The old tables go on. The log of sidestepd says why.
