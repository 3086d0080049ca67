# A Ray cluster on AWS: a head that stays, and spot workers that come and go with the work.
#
# A security group that Ray makes opens port 22 to everyone, whatever rules are added to it. So make
# your own, once, in the region below and with your own network in place of 192.0.2.0/24:
#   group=$(aws ec2 create-security-group --group-name episweep --description episweep --query GroupId --output text)
#   aws ec2 authorize-security-group-ingress --group-id "$group" --protocol all --source-group "$group"
#   aws ec2 authorize-security-group-ingress --group-id "$group" --protocol tcp --port 22 --cidr 192.0.2.0/24
#
# Put its id under SecurityGroupIds, and make a bucket. Then, from the project's root:
#   infra/run pip install --constraint infra/requirements-dev.txt boto3
#   infra/run hatchling build -t wheel
#   infra/run ray up infra/aws-spot.yaml
#   infra/run ray exec infra/aws-spot.yaml --tmux 'sweep run episweep/studies/outbreak.toml --address auto --out s3://BUCKET/outbreak'
#   infra/run sweep pareto s3://BUCKET/outbreak
#   infra/run ray down infra/aws-spot.yaml
# The results outlive the cluster: on a new one, the same `sweep run` goes on where it stopped.
cluster_name: episweep
max_workers: 8
idle_timeout_minutes: 5

provider:
  type: aws
  region: eu-west-1
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    # The driver has this machine to itself, and it alone uses the bucket. Ray gives it a role with
    # full access to EC2 and S3. To give it less, name an IamInstanceProfile under node_config.
    resources: { CPU: 0 }
    node_config:
      InstanceType: m7a.large
      SecurityGroupIds: &group [sg-YOURS]
      ImageId: &ubuntu resolve:ssm:/aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      BlockDeviceMappings: &disk
        - { DeviceName: /dev/sda1, Ebs: { VolumeSize: 50 } }
  spot:
    # One kind of processor, so that results agree bit for bit.
    min_workers: 0
    max_workers: 8
    resources: { CPU: 16 }
    node_config:
      InstanceType: c7a.4xlarge
      SecurityGroupIds: *group
      ImageId: *ubuntu
      BlockDeviceMappings: *disk
      InstanceMarketOptions: { MarketType: spot }

file_mounts:
  ~/episweep/dist: dist
  ~/episweep/studies: studies
  ~/episweep/pins.txt: infra/requirements-dev.txt

setup_commands:
  - sudo apt-get update && sudo apt-get -o DPkg::Lock::Timeout=300 install --yes python3-venv
  - python3 -m venv ~/episweep/venv
  - ~/episweep/venv/bin/pip install -c ~/episweep/pins.txt ~/episweep/dist/*.whl 'ray[default]' boto3
  - grep -q episweep/venv ~/.bashrc || echo 'export PATH=~/episweep/venv/bin:$PATH' >> ~/.bashrc

head_setup_commands: []

head_start_ray_commands:
  - ray stop
  - ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml --disable-usage-stats

worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379
