#!/bin/bash
# Tuning on a Slurm allocation, with a Ray node on each machine. With the project's environment active:
#
#   sbatch configs/slurm.sbatch --instances my_models --out out
#
# The arguments go to `python -m tuning.run`. Submit the same command again to resume.
# The job exits as that command does, but with 3 if it finished after losing a worker node.
# HEAD_IP, if set, is the address at which the other nodes reach the first.
#SBATCH --job-name=diversitree
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=2G
#SBATCH --time=08:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --no-kill
set -euo pipefail

fail() {
    echo "error: $1" >&2
    exit 1
}

[[ ${SLURM_JOB_NODELIST:-} ]] || fail "submit this script with sbatch"
command -v ray >/dev/null || fail "there is no ray command; activate the project's environment before sbatch"

export RAY_AUTH_MODE=${RAY_AUTH_MODE:-token} RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN

cpus=${SLURM_CPUS_PER_TASK:-1}
names=$(scontrol show hostnames "$SLURM_JOB_NODELIST") || fail "scontrol cannot list the nodes $SLURM_JOB_NODELIST"
head=${SLURMD_NODENAME:-${names%%$'\n'*}}
mapfile -t workers < <(grep -vxF -- "$head" <<<"$names")
on_node=(srun --export=ALL --nodes=1 --ntasks=1 --cpus-per-task="$cpus")

# Reads what `getent ahostsv4` prints, and gives the first address that is not loopback.
outward() {
    awk '$1 ~ /^[0-9.]+$/ && $1 !~ /^127\./ && !found++ { print $1 }'
}

# Slurm may know a node by a name that DNS does not, and many a machine maps its own name to loopback.
find_head_ip() {
    local node_addr
    node_addr=$(scontrol show node "$head" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p')
    getent ahostsv4 "${node_addr:-$head}" "$head" | outward | grep . ||
        "${on_node[@]}" --nodelist="${workers[0]}" getent ahostsv4 "${node_addr:-$head}" "$head" | outward
}

if ((${#workers[@]} == 0)); then
    head_ip=127.0.0.1
    export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0 # On any system, this keeps Ray to loopback.
elif [[ ${HEAD_IP:-} ]]; then
    head_ip=$(outward <<<"$HEAD_IP")
    [[ $head_ip ]] || fail "HEAD_IP must be an IPv4 address that the other nodes can reach, not $HEAD_IP"
else
    # getent fails if either name is unknown.
    head_ip=$(set +e +o pipefail && find_head_ip)
    [[ $head_ip ]] || fail "the node name $head does not resolve, or only to loopback; set HEAD_IP to its address"
fi
port=$((20000 + SLURM_JOB_ID % 10000))

# Only this job's processes are stopped: `ray stop` would end the user's other jobs on these nodes too.
declare -A steps
home=$(mktemp -d)
trap 'kill "${steps[@]}" 2>/dev/null || true; rm -rf "$home"' EXIT
trap 'exit 130' TERM

start_node() {
    "${on_node[@]}" --nodelist="$1" "${@:2}" &
    steps[$1]=$!
}

running() {
    kill -0 "$1" 2>/dev/null
}

# Given this file in its home, the head does not probe cloud metadata addresses. The driver gets one of its CPUs.
echo '{}' >"$home/ray_bootstrap_config.yaml"
start_node "$head" env HOME="$home" PYTHONUSERBASE="${PYTHONUSERBASE:-$HOME/.local}" \
    ray start --block --head --node-ip-address="$head_ip" --port="$port" --temp-dir="/tmp/ray-$SLURM_JOB_ID" \
    --num-cpus=$((cpus > 1 ? cpus - 1 : 1)) --include-dashboard=false
deadline=$((SECONDS + 180))
until timeout 10 ray health-check --address="$head_ip:$port" &>/dev/null; do
    if ! running "${steps[$head]}" || ((SECONDS > deadline)); then
        fail "the Ray head did not start on $head"
    fi
    sleep 1
done
for node in "${workers[@]}"; do
    start_node "$node" ray start --block --address="$head_ip:$port" --num-cpus="$cpus"
done

stopping='' lost=()
trap 'stopping=1' TERM
python -m tuning.run --address "$head_ip:$port" "$@" &
driver=$!

while running "$driver"; do
    sleep 1 || true
    if [[ $stopping ]]; then
        trap '' TERM
        kill "$driver" 2>/dev/null || true
        break
    fi
    # A step lasts as long as its Ray node, so one that has ended has failed.
    for node in "${!steps[@]}"; do
        running "${steps[$node]}" && continue
        unset 'steps[$node]'
        lost+=("$node")
        if [[ $node == "$head" ]]; then
            kill -KILL "$driver" 2>/dev/null || true
            fail "the Ray head on $head has ended; submit the same command again to resume"
        fi
        echo "warning: the Ray node on $node has failed; going on without it" >&2
    done
done
wait "$driver"
if ((${#lost[@]})); then
    echo "error: tuning has finished, but without these nodes: ${lost[*]}" >&2
    exit 3
fi
