# One image for the five services, the page and Ray's nodes. Build it from the project's root:
#   docker build -f deploy/Dockerfile -t shoal:0.1.0 .
FROM python:3.11.13-slim-bookworm

# KubeRay's probes and the page's health check call wget.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends wget \
 && rm -rf /var/lib/apt/lists/*

RUN --mount=type=bind,target=/source \
    pip install --no-cache-dir --constraint /source/constraints.txt '/source[cluster]'

# Without the file and the two settings after it, a Ray head contacts addresses outside.
RUN useradd --uid 10001 --create-home shoal \
 && echo '{}' > /home/shoal/ray_bootstrap_config.yaml
ENV RAY_USAGE_STATS_ENABLED=0
ENV RAY_USAGE_STATS_REPORT_URL=nowhere

# gRPC's fork handlers can kill the process that a Ray head starts for each client.
ENV GRPC_ENABLE_FORK_SUPPORT=0

# Everything that is written goes under /tmp, so the root file system can be read-only.
ENV XDG_CACHE_HOME=/tmp/cache
ENV NUMBA_CACHE_DIR=/tmp/cache/numba
ENV MPLCONFIGDIR=/tmp/cache/matplotlib
ENV OMP_NUM_THREADS=1

USER 10001
WORKDIR /home/shoal
CMD ["shoal", "serve"]
