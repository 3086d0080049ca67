#!/usr/bin/env bash
# A study on a Slurm allocation. When time runs out it saves, and the same command goes on.
# From the project's root, on a shared disk: sbatch infra/slurm.sh studies/outbreak.toml [FLAG...]
# The flags are those of `sweep run`, such as --out s3://BUCKET/outbreak.
#SBATCH --job-name=episweep
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@120
set -euo pipefail

infra/run true # Sets up once, before the nodes share it.

# Others can reach these nodes, so the cluster has a token of its own.
RAY_AUTH_TOKEN=$(infra/run python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

# Ray's sockets lie in this folder on each node. A job's TMPDIR is often too long for their paths.
RAY_TMPDIR=${RAY_TMPDIR:-$(mktemp -d /tmp/ray.XXXXXX)}
export RAY_TMPDIR

port=$((20000 + SLURM_JOB_ID % 10000))
head=$SLURMD_NODENAME
address=$head:$port

# Slurm ends these steps with the job. The head leaves a core to the driver.
srun --nodes=1 --ntasks=1 --nodelist="$head" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    infra/run ray start --block --head --port="$port" --include-dashboard=false \
    --num-cpus=$((SLURM_CPUS_PER_TASK - 1)) &
head_step=$!

# Without `timeout`, one check of a head that is not there would last for minutes.
deadline=$((SECONDS + 300))
until timeout 20 infra/run ray health-check --address="$address" >/dev/null 2>&1; do
    if ! kill -0 "$head_step" 2>/dev/null || ((SECONDS > deadline)); then
        echo "Ray's head did not start on $head. See above, and its logs in $RAY_TMPDIR there." \
            "If you set RAY_TMPDIR, keep it within 30 characters." >&2
        exit 1
    fi
    sleep 2
done

others=$((SLURM_JOB_NUM_NODES - 1))
if ((others > 0)); then
    srun --nodes="$others" --ntasks="$others" --exclude="$head" --kill-on-bad-exit=0 \
        --cpus-per-task="$SLURM_CPUS_PER_TASK" \
        infra/run ray start --block --address="$address" --num-cpus="$SLURM_CPUS_PER_TASK" &
fi

# With exec, Slurm's SIGTERM reaches the driver.
exec infra/run sweep run "$@" --address "$address"
