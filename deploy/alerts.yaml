# Prometheus alert rules. They expect the operators' ports in a job named "ddemos".
# The runbook for operators says what to do about each.
groups:
  - name: ddemos
    rules:
      - alert: NodeDown
        expr: up{job="ddemos"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: The node does not answer. Read its log before you start it again.}
      - alert: NoQuorum
        expr: ddemos_node_ready == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: The node reaches no quorum of cores. No voter gets a receipt through it.}
      - alert: CoreUnreachable
        expr: ddemos_core_peer_up == 0 or ddemos_gateway_core_up == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: A core is unreachable from here. Stop no other core until it is back.}
      - alert: BoardUnreachable
        expr: ddemos_core_board_up == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: This core cannot write to a board. Mend the route before the close.}
      - alert: DiskLow
        expr: ddemos_disk_free_bytes < 1024 * 1024 * 1024
        for: 2m
        labels: {severity: warning}
        annotations: {summary: The node's disk has less than 1 GiB free.}
      - alert: DiskFull
        expr: ddemos_core_disk_full == 1
        labels: {severity: critical}
        annotations: {summary: The core refuses new votes until its disk has room.}
      - alert: SlowDisk
        expr: histogram_quantile(0.99, rate(ddemos_core_sync_seconds_bucket[5m])) > 0.5
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Syncs of the journal take over half a second.}
      - alert: ClockSkew
        expr: abs(ddemos_core_clock_skew_seconds) > 5
        for: 2m
        labels: {severity: warning}
        annotations: {summary: Two cores' clocks are over five seconds apart.}
      - alert: ClockWrong
        expr: abs(ddemos_node_time_seconds - timestamp(ddemos_node_time_seconds)) > 5
        for: 2m
        labels: {severity: warning}
        annotations: {summary: The node's clock is over five seconds from that of Prometheus.}
      - alert: ClosedEarly
        expr: ddemos_core_closed_cores > 0 and ddemos_core_done_cores == 0 and ddemos_election_closes_seconds - time() > 60
        for: 2m
        labels: {severity: critical}
        annotations: {summary: A core has closed ahead of time and the others have not. It counts as dead until they do.}
      - alert: CoreOverdue
        expr: ddemos_core_overdue == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: The core's hour is past. It takes no votes and cannot close until a quorum of cores answers.}
      - alert: VotesUnavailable
        expr: |
          sum without (outcome) (rate(ddemos_gateway_votes_total{outcome="unavailable"}[5m]))
            / sum without (outcome) (rate(ddemos_gateway_votes_total[5m])) > 0.05
        for: 2m
        labels: {severity: critical}
        annotations: {summary: Over 5% of this channel's votes get no answer from the cores.}
      - alert: VotesSlow
        expr: histogram_quantile(0.95, rate(ddemos_gateway_vote_seconds_bucket[5m])) > 2
        for: 5m
        labels: {severity: warning}
        annotations: {summary: One vote in twenty waits over two seconds for the cores.}
      - alert: GatewayOverloaded
        expr: rate(ddemos_gateway_overload_total[5m]) > 0 or rate(ddemos_gateway_evicted_connections_total[5m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: The gateway is at its limit of votes or of connections.}
      - alert: CarrierDown
        expr: sum without (mode) (ddemos_smpp_links) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: No link to this carrier is bound. Its voters cannot vote by SMS here.}
      - alert: RepliesLost
        expr: increase(ddemos_smpp_replies_total{result=~"refused|expired"}[10m]) > 0
        labels: {severity: warning}
        annotations: {summary: Replies did not reach this carrier. Those voters have no receipt yet.}
      - alert: ClosingStalled
        expr: ddemos_core_phase{phase="agreeing"} == 1
        for: 15m
        labels: {severity: critical}
        annotations: {summary: The core closed 15 minutes ago and has no vote set.}
      - alert: BoardsNotServed
        expr: ddemos_core_boards_delivered < ddemos_election_boards and ignoring (phase) ddemos_core_phase{phase="agreed"} == 1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: A board has not taken this core's vote set.}
      - alert: BoardWaiting
        expr: ddemos_board_phase{phase="waiting"} == 1 and ignoring (phase) ddemos_election_closes_seconds < time()
        for: 30m
        labels: {severity: critical}
        annotations: {summary: Voting ended half an hour ago and the board has no vote set. Run ddemos check.}
      - alert: KeyMissing
        expr: ddemos_board_phase{phase="closed"} == 1
        for: 15m
        labels: {severity: critical}
        annotations: {summary: The board has the vote set but too few cores' shares of the key. Run ddemos check.}
      - alert: CountingStalled
        expr: ddemos_board_phase{phase="counting"} == 1
        for: 1h
        labels: {severity: warning}
        annotations: {summary: The board has been counting for an hour. Run ddemos status to see whom it waits for.}
      - alert: BoardFailing
        expr: ddemos_board_failing == 1
        labels: {severity: critical}
        annotations: {summary: What the cores or trustees sent does not verify. Tell the organiser and run the audit.}
