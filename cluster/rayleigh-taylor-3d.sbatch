#!/usr/bin/env bash
# A multimode Rayleigh-Taylor layer in 3D. job.sh lists the settings.
#SBATCH --job-name=rayleigh-taylor-3d --time=04:00:00
#SBATCH --signal=B:USR1@300 --requeue --open-mode=append

# SLURM runs a copy of this script, and knows where the original is.
original=$(scontrol show job "$SLURM_JOB_ID" | sed -n 's/^ *Command=\(.*\.sbatch\).*/\1/p')
folder=${MACHSTEM_CLUSTER:-${original%/*}}
# shellcheck source=cluster/job.sh
source "$folder/job.sh" || exit 2
run_until_done rayleigh-taylor-3d 1024x1536x1024 --set output.snapshots=false "$@"
