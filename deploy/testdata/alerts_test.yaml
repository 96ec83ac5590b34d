# For: promtool test rules
rule_files: [../alerts.yaml]
tests:
  - name: a healthy election raises nothing
    interval: 1m
    input_series:
      - {series: 'up{job="ddemos"}', values: '1x30'}
      - {series: 'ddemos_node_ready', values: '1x30'}
      - {series: 'ddemos_core_peer_up{peer="core-2"}', values: '1x30'}
      - {series: 'ddemos_gateway_core_up{core="core-2"}', values: '1x30'}
      - {series: 'ddemos_disk_free_bytes', values: '9e9+0x30'}
      - {series: 'ddemos_core_disk_full', values: '0x30'}
      - {series: 'ddemos_core_sync_seconds_bucket{le="0.1"}', values: '0+60x30'}
      - {series: 'ddemos_core_sync_seconds_bucket{le="+Inf"}', values: '0+60x30'}
      - {series: 'ddemos_core_clock_skew_seconds{peer="core-2"}', values: '-1x30'}
      - {series: 'ddemos_node_time_seconds', values: '1+60x30'}
      - {series: 'ddemos_core_closed_cores', values: '0x30'}
      - {series: 'ddemos_core_overdue', values: '0x30'}
      - {series: 'ddemos_core_done_cores', values: '0x30'}
      - {series: 'ddemos_election_closes_seconds', values: '9000x30'}
      - {series: 'ddemos_gateway_votes_total{outcome="unavailable"}', values: '0+1x30'}
      - {series: 'ddemos_gateway_votes_total{outcome="recorded"}', values: '0+99x30'}
      - {series: 'ddemos_gateway_vote_seconds_bucket{le="0.1"}', values: '0+60x30'}
      - {series: 'ddemos_gateway_vote_seconds_bucket{le="+Inf"}', values: '0+60x30'}
      - {series: 'ddemos_gateway_overload_total', values: '7x30'}
      - {series: 'ddemos_smpp_links{mode="transceiver"}', values: '1x30'}
      - {series: 'ddemos_smpp_links{mode="receiver"}', values: '0x30'}
      - {series: 'ddemos_smpp_replies_total{result="sent"}', values: '0+9x30'}
      - {series: 'ddemos_core_phase{phase="agreeing"}', values: '0x30'}
      - {series: 'ddemos_core_phase{phase="agreed"}', values: '0x30'}
      - {series: 'ddemos_core_boards_delivered', values: '0x30'}
      - {series: 'ddemos_election_boards', values: '3x30'}
      - {series: 'ddemos_board_failing', values: '0x30'}
      - {series: 'ddemos_core_board_up{board="board-2"}', values: '1x30'}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 20m, exp_samples: []}

  - name: each fault raises its alert
    interval: 1m
    input_series:
      - {series: 'up{job="ddemos"}', values: '0x30'}
      - {series: 'ddemos_node_ready', values: '0x30'}
      - {series: 'ddemos_gateway_core_up{core="core-2"}', values: '0x30'}
      - {series: 'ddemos_disk_free_bytes', values: '9e8+0x30'}
      - {series: 'ddemos_core_disk_full', values: '1x30'}
      - {series: 'ddemos_core_sync_seconds_bucket{le="3"}', values: '0x30'}
      - {series: 'ddemos_core_sync_seconds_bucket{le="8"}', values: '0+60x30'}
      - {series: 'ddemos_core_sync_seconds_bucket{le="+Inf"}', values: '0+60x30'}
      - {series: 'ddemos_core_clock_skew_seconds{peer="core-2"}', values: '-9x30'}
      - {series: 'ddemos_node_time_seconds', values: '9+60x30'}
      - {series: 'ddemos_core_closed_cores', values: '1x30'}
      - {series: 'ddemos_core_overdue', values: '1x30'}
      - {series: 'ddemos_core_done_cores', values: '0x30'}
      - {series: 'ddemos_election_closes_seconds', values: '9000x30'}
      - {series: 'ddemos_gateway_votes_total{outcome="unavailable"}', values: '0+10x30'}
      - {series: 'ddemos_gateway_votes_total{outcome="recorded"}', values: '0+90x30'}
      - {series: 'ddemos_gateway_vote_seconds_bucket{le="3"}', values: '0x30'}
      - {series: 'ddemos_gateway_vote_seconds_bucket{le="8"}', values: '0+60x30'}
      - {series: 'ddemos_gateway_vote_seconds_bucket{le="+Inf"}', values: '0+60x30'}
      - {series: 'ddemos_gateway_overload_total', values: '0+1x30'}
      - {series: 'ddemos_smpp_links{mode="transceiver"}', values: '0x30'}
      - {series: 'ddemos_smpp_links{mode="receiver"}', values: '0x30'}
      - {series: 'ddemos_smpp_replies_total{result="expired"}', values: '0x15 1x15'}
      - {series: 'ddemos_core_phase{phase="agreeing"}', values: '1x30'}
      - {series: 'ddemos_core_phase{phase="agreed"}', values: '1x30'}
      - {series: 'ddemos_core_boards_delivered', values: '2x30'}
      - {series: 'ddemos_election_boards', values: '3x30'}
      - {series: 'ddemos_board_failing', values: '1x30'}
      - {series: 'ddemos_core_board_up{board="board-2"}', values: '0x30'}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="BoardUnreachable", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="NodeDown", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="NoQuorum", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="CoreUnreachable", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="DiskLow", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="DiskFull", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="SlowDisk", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="ClockSkew", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="ClockWrong", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="ClosedEarly", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="CoreOverdue", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="VotesUnavailable", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="VotesSlow", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="GatewayOverloaded", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="CarrierDown", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="RepliesLost", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="ClosingStalled", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="BoardsNotServed", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="BoardFailing", alertstate="firing"})', eval_time: 20m, exp_samples: [{value: 1}]}

  - name: a board that stays in any phase but the last raises an alert, and one that moves on does not
    interval: 1m
    input_series:
      - {series: 'ddemos_election_closes_seconds{instance="waits"}', values: '3600x130'}
      - {series: 'ddemos_board_phase{instance="waits", phase="waiting"}', values: '1x130'}
      - {series: 'ddemos_board_phase{instance="lacks the key", phase="closed"}', values: '0x59 1x70'}
      - {series: 'ddemos_board_phase{instance="counts", phase="counting"}', values: '0x59 1x70'}
      - {series: 'ddemos_election_closes_seconds{instance="sound"}', values: '3600x130'}
      - {series: 'ddemos_board_phase{instance="sound", phase="waiting"}', values: '1x62 0x70'}
      - {series: 'ddemos_board_phase{instance="sound", phase="counting"}', values: '0x62 1x40 0x30'}
      - {series: 'ddemos_board_phase{instance="sound", phase="finished"}', values: '0x103 1x30'}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 50m, exp_samples: []}
      - {expr: 'count(ALERTS{alertname="BoardWaiting", alertstate="firing"})', eval_time: 121m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="KeyMissing", alertstate="firing"})', eval_time: 121m, exp_samples: [{value: 1}]}
      - {expr: 'count(ALERTS{alertname="CountingStalled", alertstate="firing"})', eval_time: 121m, exp_samples: [{value: 1}]}
