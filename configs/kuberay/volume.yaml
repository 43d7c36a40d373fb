# Holds the models and the results. It outlives the job; deleting it deletes them.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: diversitree-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
