#!/usr/bin/env bash
# Runs an array and its merge under a real one-node Slurm on loopback, signals one task on the way,
# and compares the result with the job run whole. Starts and stops its own daemons.
#
#   test-slurm.sh PATH/TO/myrmex
set -euo pipefail
myrmex=$(realpath "$1")
PATH=$PATH:/usr/sbin:/sbin
dir=$(mktemp -d)
chmod 755 "$dir"
export SLURM_CONF=$dir/slurm.conf
daemons=()

finish() {
    local status=$?
    if ((status != 0)); then
        tail -n 20 "$dir"/*.log "$dir"/*/*.shards/*.log >&2 || true
        timeout 10 scancel --user="$(id -un)" 2>/dev/null || true
        echo "slurm: 0 passed, 1 failed"
    fi
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$dir"
}
trap finish EXIT

# await WHAT COMMAND...: waits up to two minutes for COMMAND to succeed.
await() {
    local deadline=$((SECONDS + 120))
    until "${@:2}" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || { echo "timed out waiting for $1" >&2 && exit 1; }
        sleep 0.1
    done
}

# Ports of its own and a name that resolves keep this cluster apart from any other on the machine.
read -r controller_port node_port < <(python3 -c '
import socket
listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(listener.getsockname()[1] for listener in listeners))')
host=$(hostname -s)
mkdir "$dir/state" "$dir/spool"
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
# A requeued task waits until its credential has expired.
AuthInfo=socket=$dir/munge.sock,cred_expire=5
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/controller.pid
SlurmdPidFile=$dir/node.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=short Nodes=ALL Default=YES State=UP
CONF
mungekey --create --keyfile="$dir/munge.key"
munged --foreground --force --key-file="$dir/munge.key" --socket="$dir/munge.sock" \
    --pid-file="$dir/munge.pid" --seed-file="$dir/munge.seed" >"$dir/munge.log" 2>&1 &
daemons+=($!)
await munge test -S "$dir/munge.sock"
slurmctld -D >"$dir/controller.log" 2>&1 &
daemons+=($!)
slurmd -D >"$dir/node.log" 2>&1 &
daemons+=($!)
node_is_idle() { [[ $(sinfo --noheader --format=%T) == idle ]]; }
await "the node" node_is_idle

mkdir "$dir/Ada's \"runs\" 2"
cd "$dir/Ada's \"runs\" 2"
cat >"my job.toml" <<'JOB'
model = "compression"
particles = 20
lambda = [2, 4]
replicas = 30
steps = 3e7
JOB
submitted=$("$myrmex" slurm "my job.toml" --shards 3 --partition short --time 10 --checkpoint-every 50ms --submit)
array=$(sed -n 's/^submitted array \([0-9]*\).*/\1/p' <<<"$submitted")
shards="my job.h5.shards"

await "the first checkpoint of task 0" test -e "$shards/shard-0.h5"
scancel --batch --signal=USR1 "${array}_0"
await "the merge" test -e "my job.h5"
grep -q "^stopped at" "$shards/shard-0.log"
grep -q "^resuming" "$shards/shard-0.log"
grep -q "^engine: cpu on .* 1 thread" "$shards/shard-1.log"

"$myrmex" run "my job.toml" --seed "$(cat "$shards/seed")" --quiet -o whole.h5 >/dev/null
for what in "" --series; do
    cmp <("$myrmex" summary "my job.h5" --csv $what) <("$myrmex" summary whole.h5 --csv $what)
done
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }
await "the queue to empty" queue_is_empty
echo "slurm: 1 passed, 0 failed"
