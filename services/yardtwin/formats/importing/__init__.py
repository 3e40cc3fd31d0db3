"""Other tools' files: layouts from SUMO, VDMA LIF and openTCS, and truck arrivals from ConFlowGen."""
