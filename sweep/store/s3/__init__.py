"""Results in an S3 bucket. Only this imports botocore, and only at the first request."""
