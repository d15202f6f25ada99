"""A Ray cluster of a head and two worker nodes, which runs until its standard input closes.

`ray start` refuses to add a node unless Ray may leave loopback, so this uses Ray's own helper. Run
it in `private_environment`, with RAY_TMPDIR a short path.
"""

import sys

from ray.cluster_utils import Cluster

if __name__ == "__main__":
    small = {"object_store_memory": 100_000_000, "num_gpus": 0}
    head = {"num_cpus": 0, "include_dashboard": False}
    cluster = Cluster(initialize_head=True, head_node_args=head | small)
    nodes = [cluster.add_node(num_cpus=1, **small) for _ in range(2)]
    raylets = [node.all_processes["raylet"][0].process.pid for node in nodes]
    print("ready", cluster.address, *raylets, flush=True)
    sys.stdin.read()
    cluster.shutdown()
