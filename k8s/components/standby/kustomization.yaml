# Two twins on one journal, in a PostgreSQL of your own. Put its address here and in network-policies.yaml.
# The Secret journal-login has its password and its authority.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - disruption-budget.yaml
  - leader.yaml
  - network-policies.yaml

configMapGenerator:
  - name: twin-settings
    behavior: merge
    literals:
      - YARDTWIN_JOURNAL=postgresql://twin@postgres.terminal.example:5432/yardtwin?sslmode=verify-full&sslrootcert=/run/secrets/journal/ca.crt
      - YARDTWIN_JOURNAL_PASSWORD_FILE=/run/secrets/journal/password

patches:
  - path: twin.patch.yaml
  - path: service.patch.yaml
