"""The results folder, on a disk or in a bucket: its files, and the lock of its one writer."""
