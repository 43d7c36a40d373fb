# From the project's root: docker build -f configs/kuberay/Dockerfile -t diversitree:0.4.0 .
FROM python:3.11-slim

# KubeRay's health probes may call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /src/
COPY diversitree /src/diversitree
COPY cluster /src/cluster
COPY tuning /src/tuning
RUN pip install --no-cache-dir /src "ray[default]==2.61.0" && rm -rf /src

# With this file in its home, Ray does not probe cloud metadata addresses.
RUN useradd --create-home --uid 1000 ray && echo '{}' > /home/ray/ray_bootstrap_config.yaml
ENV RAY_USAGE_STATS_ENABLED=0 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
USER 1000
WORKDIR /home/ray
