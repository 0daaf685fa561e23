"""A private one-node SLURM in a network namespace of its own. Needs root."""

import os
import socket
import subprocess
from pathlib import Path

from checks import wait_until

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MailProg=/bin/true
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=ALL Default=YES
"""


class Slurm:
    def __init__(self, folder, environment):
        self.folder = folder
        self.processes = []
        self.jobs = []
        kept = {k: v for k, v in environment.items() if not k.startswith(("SLURM", "SBATCH"))}
        self.environment = kept | {
            "PATH": environment["PATH"] + ":/usr/sbin:/sbin",
            "SLURM_CONF": str(folder / "slurm.conf"),
            "OMPI_MCA_oob_tcp_if_include": "lo",
        }

    def start(self):
        folder = self.folder
        host = socket.gethostname().split(".")[0]
        (folder / "slurm.conf").write_text(CONFIGURATION.format(host=host, folder=folder))
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)

        holder = subprocess.Popen(["unshare", "--net", "sleep", "3600"])
        self.processes.append(holder)
        wait_until(lambda: Path(f"/proc/{holder.pid}/comm").read_text() == "sleep\n", 30)
        self.inside = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]
        self.call("ip", "link", "set", "lo", "up")
        self.call("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # or name lookup fails

        files = (f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed"))
        self._daemon("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        wait_until((folder / "munge.socket").exists, 30)
        self._daemon("slurmctld", "-D", "-c")
        self._daemon("slurmd", "-D")
        wait_until(lambda: "idle" in self.call("sinfo", "--noheader", "--format=%t"), 60)

    def stop(self):
        try:
            if self.jobs:
                self.call("scancel", "--quiet", "--full", "--signal=KILL", *self.jobs, check=False)
                wait_until(lambda: not self.call("squeue", "--noheader", "--states=R,CG"), 60)
        finally:
            for process in reversed(self.processes):
                process.terminate()
                process.wait()

    def _daemon(self, *words):
        with open(self.folder / f"{words[0]}.log", "w") as log:
            self.processes.append(subprocess.Popen(
                [*self.inside, *words], env=self.environment, stdout=log, stderr=log))  # fmt: skip

    def call(self, *words, env=None, check=True, **options):
        result = subprocess.run([*self.inside, *map(str, words)], capture_output=True, text=True,
                                env=self.environment | (env or {}), **options)  # fmt: skip
        assert result.returncode == 0 or not check, result.stderr
        return result.stdout

    def submit(self, *words, **options):
        self.jobs.append(self.call("sbatch", "--parsable", *words, **options).strip())
        return self.jobs[-1]

    def field(self, job, name):
        return self.call("squeue", "--noheader", "--states=all", f"--jobs={job}",
                         f"--Format={name}").strip()  # fmt: skip

    def final_state(self, job):
        ended = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL")
        wait_until(lambda: self.field(job, "State") in ended, pause=0.3)
        return self.field(job, "State")
