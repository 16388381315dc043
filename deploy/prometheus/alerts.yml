# Alerts for the channels of the scrape job `sdi-ts`. A critical one means that viewers notice.
groups:
  - name: sdi-ts
    rules:
      - alert: SdiChannelDown
        expr: up{job="sdi-ts"} == 0
        for: 15s
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} does not answer. Read its log.'

      - alert: SdiLinkUnhealthy
        expr: sdi_ts_healthy == 0
        for: 10s
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} carries no good stream. Its status page says why.'

      - alert: SdiContentLost
        expr: increase(sdi_ts_faults_total[1m]) > 0
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} counted {{ $labels.fault }} in the last minute.'

      - alert: SdiPathDown
        expr: sdi_ts_path_up == 0 and ignoring (path) sdi_ts_healthy == 1
        for: 15s
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} has lost the path {{ $labels.path }}, and runs on the other.'

      - alert: SdiFecRepairing
        expr: rate(sdi_ts_recovered_total[5m]) / rate(sdi_ts_received_total[5m]) > 0.001
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'FEC mends more than 0.1 % of the datagrams at {{ $labels.instance }}. Check the network.'

      - alert: SdiPictureBlack
        expr: sdi_ts_black == 1 and sdi_ts_healthy == 1
        labels: { severity: warning }
        annotations:
          summary: 'The picture at {{ $labels.instance }} is black. Check the source.'

      - alert: SdiPictureFrozen
        expr: sdi_ts_frozen == 1 and sdi_ts_black == 0 and sdi_ts_healthy == 1
        labels: { severity: warning }
        annotations:
          summary: 'The picture at {{ $labels.instance }} stands still. Check the source.'

      - alert: SdiSoundSilent
        expr: sdi_ts_silent == 1 and sdi_ts_healthy == 1
        labels: { severity: warning }
        annotations:
          summary: 'The sound at {{ $labels.instance }} is silent. Check the source.'
