# A study on Kubernetes, with the KubeRay operator 1.5.1 or later.
# Push the image of infra/Dockerfile, and put its name and your bucket's below. Write
# AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and, outside AWS, AWS_ENDPOINT_URL in bucket.env. Then:
#   kubectl create secret generic episweep-bucket --from-env-file=bucket.env
#   kubectl apply -f infra/rayjob.yaml
# The results outlive the cluster in the bucket, so a retry goes on where the last try stopped.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: episweep
spec:
  entrypoint: sweep run /opt/episweep/studies/outbreak.toml --out s3://BUCKET/outbreak
  backoffLimit: 3
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    enableInTreeAutoscaling: true
    authOptions: { mode: token }
    headGroupSpec:
      # The driver runs here, and alone needs the bucket.
      rayStartParams: { num-cpus: "0" }
      template:
        spec:
          containers:
            - name: head
              image: episweep
              resources:
                limits: { cpu: "2", memory: 4Gi }
              envFrom:
                - secretRef: { name: episweep-bucket }
    workerGroupSpecs:
      - groupName: workers
        replicas: 1
        minReplicas: 1
        maxReplicas: 8
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: episweep
                resources:
                  limits: { cpu: "8", memory: 8Gi }
