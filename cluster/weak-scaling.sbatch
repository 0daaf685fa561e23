#!/usr/bin/env bash
# A fixed number of cells per rank on ever more ranks. job.sh and scaling.sh list the settings.
#SBATCH --job-name=weak-scaling --time=01:00:00
#SBATCH --signal=B:USR1@300 --requeue --open-mode=append

# SLURM runs a copy of this script, and knows where the original is.
original=$(scontrol show job "$SLURM_JOB_ID" | sed -n 's/^ *Command=\(.*\.sbatch\).*/\1/p')
folder=${MACHSTEM_CLUSTER:-${original%/*}}
# shellcheck source=cluster/job.sh
source "$folder/job.sh" || exit 2
# shellcheck source=cluster/scaling.sh
source "$folder/scaling.sh"
scaling_study weak 512x256 "$@"
