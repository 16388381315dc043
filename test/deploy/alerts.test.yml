# For `promtool test rules`. Each series has a value every five seconds.
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 5s

tests:
  - name: A link that is well raises nothing, though it lost frames long ago
    interval: 5s
    input_series:
      - { series: 'up{job="sdi-ts", instance="a"}', values: 1x80 }
      - { series: 'sdi_ts_healthy{instance="a"}', values: 1x80 }
      - { series: 'sdi_ts_faults_total{instance="a", fault="frames-lost"}', values: 3x80 }
      - { series: 'sdi_ts_path_up{instance="a", path="main"}', values: 1x80 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 6m, exp_samples: [] }

  - name: Each trouble raises its own alert
    interval: 5s
    input_series:
      - { series: 'up{job="sdi-ts", instance="dead"}', values: 1 0x80 }
      - { series: 'sdi_ts_healthy{instance="unplugged"}', values: 1 0x80 }
      - { series: 'sdi_ts_black{instance="unplugged"}', values: 0 1x80 }
      - { series: 'sdi_ts_faults_total{instance="lossy", fault="frames-lost"}', values: 0x70 1x10 }
      - { series: 'sdi_ts_path_up{instance="unplugged", path="main"}', values: 1 0x80 }
      - { series: 'sdi_ts_healthy{instance="halved"}', values: 1x80 }
      - { series: 'sdi_ts_path_up{instance="halved", path="main"}', values: 1x80 }
      - { series: 'sdi_ts_path_up{instance="halved", path="backup"}', values: 0x80 }
      - { series: 'sdi_ts_received_total{instance="mended"}', values: 0+100000x80 }
      - { series: 'sdi_ts_recovered_total{instance="mended"}', values: 0+1000x80 }
      - { series: 'sdi_ts_healthy{instance="dark"}', values: 1x80 }
      - { series: 'sdi_ts_black{instance="dark"}', values: 1x80 }
      - { series: 'sdi_ts_frozen{instance="dark"}', values: 1x80 }
      - { series: 'sdi_ts_healthy{instance="stuck"}', values: 1x80 }
      - { series: 'sdi_ts_black{instance="stuck"}', values: 0x80 }
      - { series: 'sdi_ts_frozen{instance="stuck"}', values: 1x80 }
      - { series: 'sdi_ts_silent{instance="stuck"}', values: 1x80 }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - { labels: '{alertname="SdiChannelDown", instance="dead"}', value: 1 }
          - { labels: '{alertname="SdiLinkUnhealthy", instance="unplugged"}', value: 1 }
          - { labels: '{alertname="SdiContentLost", instance="lossy"}', value: 1 }
          - { labels: '{alertname="SdiPathDown", instance="halved"}', value: 1 }
          - { labels: '{alertname="SdiFecRepairing", instance="mended"}', value: 1 }
          - { labels: '{alertname="SdiPictureBlack", instance="dark"}', value: 1 }
          - { labels: '{alertname="SdiPictureFrozen", instance="stuck"}', value: 1 }
          - { labels: '{alertname="SdiSoundSilent", instance="stuck"}', value: 1 }
