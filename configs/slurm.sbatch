#!/bin/bash
# Tuning on a Slurm allocation, with a Ray node on each machine. With the project's environment active:
#
#   sbatch configs/slurm.sbatch --instances my_models --out out
#
# The arguments go to `python -m tuning.run`. Submit the same command again to resume.
#SBATCH --job-name=diversitree
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=2G
#SBATCH --time=08:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail

export RAY_USAGE_STATS_ENABLED=0 RAY_AUTH_MODE=token OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN

mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
head_ip=$(getent ahostsv4 "${nodes[0]}" | awk 'NR == 1 { print $1 }')
port=$((20000 + SLURM_JOB_ID % 10000))
cpus=$SLURM_CPUS_PER_TASK

# Only this job's processes are stopped: `ray stop` would end the user's other jobs on these nodes too.
started=()
trap 'kill "${started[@]}" 2>/dev/null || true' EXIT

start_node() {
    local node=$1
    shift
    srun --nodes=1 --ntasks=1 --cpus-per-task="$cpus" --nodelist="$node" ray start --block "$@" &
    started+=($!)
}

# The driver runs on the first node, and gets one of its CPUs.
start_node "${nodes[0]}" --head --node-ip-address="$head_ip" --port="$port" \
    --num-cpus=$((cpus - 1)) --include-dashboard=false
tries=0
until ray health-check --address="$head_ip:$port" 2>/dev/null; do
    if ! kill -0 "${started[0]}" 2>/dev/null || ((++tries > 60)); then
        echo "error: the Ray head did not start on ${nodes[0]}" >&2
        exit 1
    fi
    sleep 2
done
for node in "${nodes[@]:1}"; do
    start_node "$node" --address="$head_ip:$port" --num-cpus="$cpus"
done

python -m tuning.run --address "$head_ip:$port" "$@" &
driver=$!
trap 'kill -TERM "$driver"; wait "$driver"' TERM
wait "$driver"
