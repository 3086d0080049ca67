# A Ray cluster on machines that you reach by ssh. Each needs the same Python, 3.11 to 3.14.
# Set the addresses and the user. Then, from the project's root:
#   infra/run hatchling build -t wheel
#   infra/run ray up infra/machines.yaml
#   infra/run ray exec infra/machines.yaml --tmux 'sweep run episweep/studies/outbreak.toml --address auto'
# The results lie on the head's disk, unless you add --out s3://BUCKET/outbreak.
cluster_name: episweep

provider:
  type: local
  head_ip: head.example
  worker_ips: [worker1.example, worker2.example]

auth:
  ssh_user: ubuntu

max_workers: 2

file_mounts:
  ~/episweep/dist: dist
  ~/episweep/studies: studies
  ~/episweep/pins.txt: infra/requirements-dev.txt

setup_commands:
  - python3 -m venv ~/episweep/venv
  - ~/episweep/venv/bin/pip install -c ~/episweep/pins.txt ~/episweep/dist/*.whl 'ray[default]'
  - grep -q episweep/venv ~/.bashrc || echo 'export PATH=~/episweep/venv/bin:$PATH' >> ~/.bashrc

head_start_ray_commands:
  - ray stop
  - ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml --disable-usage-stats

worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379
