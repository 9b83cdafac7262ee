#!/usr/bin/env bats
# qloss-sim: strict priority between the flow and the background.
load helpers

# by_chain HIGH LOW K_HIGH K_LOW: the two losses, from the whole chain of (high, low, side in service).
by_chain() {
    awk -v a="$1" -v b="$2" -v A="$3" -v B="$4" '
        function arc(i, j, s, rate) { to = i "," j "," s; n[to]++; from[to, n[to]] = at; r[to, n[to]] = rate; out[at] += rate }
        function leave(i, j) { arc(i, j, i ? 1 : j ? 2 : 0, 1) }
        BEGIN { for (i = 0; i <= A; i++) for (j = 0; j <= B; j++) for (s = 0; s < 3; s++) if (s == 1 ? i : s == 2 ? j : !i && !j) {
                x[state[++m] = at = i "," j "," s] = 1
                if (i < A) arc(i + 1, j, s ? s : 1, a)
                if (j < B) arc(i, j + 1, s ? s : 2, b)
                if (s) leave(i - (s == 1), j - (s == 2)) }
            for (sweep = 0; sweep < 2000; sweep++) for (k = 1; k <= m; k++) { at = state[k]; sum = 0
                for (e = 1; e <= n[at]; e++) sum += x[from[at, e]] * r[at, e]
                x[at] = sum / out[at] }
            for (at in x) { split(at, p, ","); all += x[at]; high += (p[1] == A) * x[at]; low += (p[2] == B) * x[at] }
            print high / all, low / all }'
}

@test "priority agrees with the two-class chain, for either side" {
    read -r high low < <(by_chain 0.3 0.65 3 12)
    gives 'qloss-sim -n mu=1 lambda=0.3 background=0.65 K=3 K.bg=12 priority=flow packets=1e6' 0.03 "loss=$high"
    gives 'qloss-sim -n mu=1 lambda=0.65 background=0.3 K=12 K.bg=3 priority=background packets=2e6' 0.03 "loss=$low"
    agree loss 0 'qloss-sim -n mu=1 lambda=0.3 background=0.9 packet=100 service=det buffer=300 buffer.bg=900 priority=flow packets=1e5' \
        'qloss-sim -n mu=1 lambda=0.3 background=0.9 service=det K=3 K.bg=9 priority=flow packets=1e5'
    refuses 'none.flow.background' 'qloss-sim -n rho=1 K=5 priority=1'
    refuses 'needs background traffic' 'qloss-sim -n rho=1 K=5 priority=flow'
}

@test "priority agrees with Cobham's formula, on one server and on several" {
    gives 'qloss-sim -n lambda=1000 packet=214 background=650 packet.bg=1500 service=det link=10M K=5000 priority=flow packets=1e6' \
        0.02 mean_wait=0.00058235
    # Erlang's C is 4/9 for 2 erlangs on 3 servers, and the waits are that over 3 (1 - 1/3), and over 1/3 of that.
    gives 'qloss-sim -n lambda=1 background=1 mu=1 servers=3 waiting=inf priority={flow,background} packets=1e6' 0.04 mean_wait=0.22222,0.66667
}
