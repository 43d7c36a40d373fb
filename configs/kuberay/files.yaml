# A pod for `kubectl cp` to and from the volume. Delete it before the job starts: one node at a time can mount the volume.
apiVersion: v1
kind: Pod
metadata:
  name: diversitree-files
spec:
  terminationGracePeriodSeconds: 1
  # The user of the job's image, so that each can change what the other wrote.
  securityContext: {runAsUser: 1000, fsGroup: 1000}
  containers:
    - name: files
      image: busybox:1.37
      command: [sleep, infinity]
      volumeMounts:
        - {name: data, mountPath: /data}
  volumes:
    - name: data
      persistentVolumeClaim:
        claimName: diversitree-data
