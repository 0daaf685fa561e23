"""A private SLURM of two nodes. Needs root.

Each node is a network namespace with a host name and a slurmd of its own. One cable joins them, and
leads nowhere else. They share the file system, as a cluster's nodes do.
"""

import os
import subprocess
from pathlib import Path

from checks import wait_until

NODES = {"node1": "10.77.0.1", "node2": "10.77.0.2"}

CONFIGURATION = """
ClusterName=test
SlurmctldHost=node1
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MailProg=/bin/true
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool.%n
TmpFS={folder}/tmp.%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.%n.pid
NodeName=node[1-2] CPUs=2
PartitionName=all Nodes=ALL Default=YES
"""

# What two machines would not share, and a list of hosts that spares them a name server.
BOOT = """hostname "$1" && mount --bind "$2" /etc/hosts && mount -t tmpfs none /dev/shm &&
          ip link set lo up && exec sleep 3600"""


class Slurm:
    def __init__(self, folder, environment):
        self.folder = folder
        self.processes = []
        self.jobs = []
        self.holders = {}
        kept = {k: v for k, v in environment.items() if not k.startswith(("SLURM", "SBATCH"))}
        self.environment = kept | {
            "PATH": environment["PATH"] + ":/usr/sbin:/sbin",
            "SLURM_CONF": str(folder / "slurm.conf"),
            "OMPI_MCA_btl": "self,vader,tcp",
        }

    def start(self):
        folder = self.folder
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        self._make_nodes()

        files = (f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed"))
        self._daemon("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        wait_until((folder / "munge.socket").exists, 30)
        self._daemon("slurmctld", "-D", "-c")
        for node in NODES:
            (folder / f"tmp.{node}").mkdir()  # PMIx names its folder alike on every node
            self._daemon("slurmd", "-D", node=node)
        states = ("sinfo", "--noheader", "--format=%t %D")
        wait_until(lambda: self.call(*states) == "idle 2\n", 60, pause=0.2)

    def _make_nodes(self):
        hosts = self.folder / "hosts"
        hosts.write_text("127.0.0.1 localhost\n" + "".join(f"{a} {n}\n" for n, a in NODES.items()))
        for node in NODES:
            words = ["unshare", "--net", "--uts", "--mount", "sh", "-c", BOOT, "sh", node, hosts]
            holder = subprocess.Popen(words, env=self.environment)
            self.processes.append(holder)
            wait_until(lambda: Path(f"/proc/{holder.pid}/comm").read_text() == "sleep\n", 30)
            self.holders[node] = holder.pid
        self.call("ip", "link", "add", "cable", "type", "veth",
                  "peer", "name", "cable", "netns", self.holders["node2"])  # fmt: skip
        for node, address in NODES.items():
            self.call("ip", "address", "add", f"{address}/30", "dev", "cable", node=node)
            self.call("ip", "link", "set", "cable", "up", node=node)

    def bytes_sent(self, node):
        table = Path(f"/proc/{self.holders[node]}/net/dev").read_text()
        return int(table.split("cable:")[1].split()[8])

    def stop(self):
        try:
            if self.jobs:
                self.call("scancel", "--quiet", "--full", "--signal=KILL", *self.jobs, check=False)
                wait_until(lambda: not self.call("squeue", "--noheader", "--states=R,CG"), 60)
        finally:
            for process in reversed(self.processes):
                process.terminate()
                process.wait()

    def _inside(self, node, folder):
        target = f"--target={self.holders[node]}"
        return ["nsenter", target, "--net", "--uts", "--mount", f"--wdns={folder}"]

    def _daemon(self, *words, node="node1"):
        with open(self.folder / f"{words[0]}.{node}.log", "w") as log:
            self.processes.append(subprocess.Popen(
                [*self._inside(node, self.folder), *words], env=self.environment,
                stdout=log, stderr=log))  # fmt: skip

    def call(self, *words, node="node1", cwd="/", env=None, check=True):
        result = subprocess.run([*self._inside(node, cwd), *map(str, words)], capture_output=True,
                                text=True, env=self.environment | (env or {}))  # fmt: skip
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
