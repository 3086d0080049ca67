# One image for the head, the workers and the driver, so that all have the same versions.
# From the project's root: docker build -f infra/Dockerfile -t episweep .
FROM python:3.11-slim-bookworm

# KubeRay's probes use wget, and Ray's cluster launcher uses rsync and ssh.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libgomp1 openssh-client rsync wget \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/episweep
COPY infra/requirements-dev.txt pyproject.toml README.md ./
COPY sweep sweep
COPY models models
COPY studies studies
# ray[default] adds the job server and boto3 the autoscaler for AWS. The pins only fix versions.
# hadolint ignore=DL3013
RUN pip install --no-cache-dir --constraint requirements-dev.txt . "ray[default]" boto3 \
    && useradd --create-home --uid 1000 sweep

USER 1000
WORKDIR /home/sweep
ENV RAY_USAGE_STATS_ENABLED=0
CMD ["sweep", "--help"]
