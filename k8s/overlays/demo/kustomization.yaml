# One emulated shift, with a broker of its own. Calls are in plain text, behind the network policies.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: yardtwin-demo

resources:
  - ../../base
  - ../../../deploy/mosquitto
  - broker.yaml
  - emulator.yaml
  - network-policies.yaml

components:
  - ../../components/hardened
  - ../../components/image

patches:
  - path: twin.patch.yaml

configMapGenerator:
  - name: common-settings
    behavior: merge
    literals:
      - YARDTWIN_INSECURE=true
  - name: twin-settings
    behavior: merge
    literals:
      - YARDTWIN_SCENARIO=shift
      - YARDTWIN_BROKER=mqtt://broker:1883
      - YARDTWIN_BROKER_USERNAME=twin
      - YARDTWIN_BROKER_PASSWORD_FILE=/run/secrets/broker/mqtt-twin
      - YARDTWIN_WEB_PASSWORD_FILE=/run/secrets/page/page
      - YARDTWIN_WEB_INSECURE=true
      # The terminal runs 20 times faster than the searches' clock.
      - YARDTWIN_SEARCH_S=0.5
      - YARDTWIN_REPLAN_GAP_S=60
