"""Ray's launcher sets up `aws-spot.yaml` against moto's imitation of AWS, on loopback."""

import os
import re
import shlex

import boto3
import pytest
import yaml

from tests.store import s3
from tests.support import ROOT

TEXT = (ROOT / "infra/aws-spot.yaml").read_text()


@pytest.fixture
def ec2(monkeypatch, tmp_path):
    for name in filter(s3.is_setting, list(os.environ)):
        monkeypatch.delenv(name)
    monkeypatch.delenv("SWEEP_TEST_S3_PORT", raising=False)
    with s3.server() as port:
        own = {"AWS_ENDPOINT_URL": f"http://{s3.HOST}:{port}", "HOME": str(tmp_path)}
        for name, value in (s3.SETTINGS | own).items():
            monkeypatch.setenv(name, value)
        yield boto3.client("ec2", yaml.safe_load(TEXT)["provider"]["region"])


def group_as_the_file_says(ec2):
    group = ec2.create_security_group(GroupName="episweep", Description="episweep")["GroupId"]
    for line in re.findall(r"authorize-security-group-ingress (.*)", TEXT):
        words = shlex.split(line)
        flags = dict(zip(words[::2], words[1::2], strict=True))
        rule = {"IpProtocol": flags["--protocol"].replace("all", "-1")}
        if "--port" in flags:
            rule |= dict.fromkeys(("FromPort", "ToPort"), int(flags["--port"]))
        if "--cidr" in flags:
            rule["IpRanges"] = [{"CidrIp": flags["--cidr"]}]
        else:
            rule["UserIdGroupPairs"] = [{"GroupId": group}]
        ec2.authorize_security_group_ingress(GroupId=group, IpPermissions=[rule])
    return group


def set_up(text):
    from ray.autoscaler._private.aws.config import bootstrap_aws

    config = yaml.safe_load(text)
    # A role that exists already, since Ray waits half a minute for one that it makes.
    config["available_node_types"]["head"]["node_config"]["IamInstanceProfile"] = {"Name": "head"}
    return bootstrap_aws(config)


def networks_let_in(ec2):
    groups = ec2.describe_security_groups()["SecurityGroups"]
    return {a["CidrIp"] for g in groups for rule in g["IpPermissions"] for a in rule["IpRanges"]}


@pytest.mark.slow
def test_only_the_users_own_network_is_let_in(ec2, capfd):
    with pytest.raises(AssertionError):
        set_up(TEXT)
    assert "Failed to detect a security group" in capfd.readouterr().err
    set_up(TEXT.replace("sg-YOURS", group_as_the_file_says(ec2)))
    assert networks_let_in(ec2) == {"192.0.2.0/24"}

    # Why the file names a group: this is what Ray does without one.
    set_up(re.sub(r" *SecurityGroupIds:.*\n", "", TEXT))
    assert "0.0.0.0/0" in networks_let_in(ec2)
