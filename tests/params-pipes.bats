#!/usr/bin/env bats
# Parameters that pass between two tools are never lost or left stale without a message (lib/params).
# shellcheck disable=SC2016 # commands are quoted for the shell that runs them
load helpers

@test "an empty file is an error, an empty pipe a warning, and /dev/null quiet" {
    : >model.tsv
    refuses 'model.tsv: the file is empty' 'qloss-mmpp model.tsv rho=0.7 K=100'
    warns 'stdin is empty' 'true | qloss-mmpp rho=0.7 K=100'
    prints 'qloss-mmpp rho=1 K=1 -Hc loss </dev/null 2>&1' '0.5\n'
    prints 'true | qloss-mmpp $TWO K=1 -Hc K 2>&1' '1\n'
}

@test "a table without its rates and Q is not solved as other traffic" {
    local cross='lambda=0.1 rates.bg=0.4,0.95 Q.bg=0,0.01,0.01,0 mu=1'
    refuses 'rates.bg.* -a' "qloss-mmpp -n $cross K=50 | qloss-mmpp K=100"
    refuses ' -a' 'qloss-mmpp -n rates=0.5,1.05 Q=0,0.01,0.01,0 rho=0.775 K=50 n=2 | qloss-fec parity=0 | qloss-sim K=100'
    agree loss 0 "qloss-mmpp -na $cross K=50 | qloss-mmpp K=100" "qloss-mmpp -n $cross K=100"
}

@test "an earlier tool's results are replaced or warned of" {
    gives 'qloss-mm1k -n rho=0.8 K=20 | qloss-sim service=det K=5 packets=2e6' 0.02 log10_loss=-1.452343462947
    warns 'mean_queue.*copied from an earlier tool' 'qloss-mm1k -n lambda=0.8 mu=1 K=20 | qloss-renewal K=5'
}

@test "no typed key is ignored" {
    refuses mean_burst 'qloss-indep -n loss=5% mean_burst=4 data=10 parity=3'
    refuses mean_burst 'echo loss=5% mean_burst=4 n=3 | qloss-indep'
    refuses 'load: this is an output column' 'qloss-mm1k -n rho=0.8 load=0.9 K=5'
    refuses bytes 'qloss-mm1k -n rho=0.8 K=512KB'
}

@test "an input column that shares its name with a newer key is carried, with a warning" {
    warns time_unit 'printf "rho,K,time_unit\n1,1,week\n" | qloss-mm1k'
    [ "$(values time_unit <out),$(values loss <out)" = week,0.5 ]
}
