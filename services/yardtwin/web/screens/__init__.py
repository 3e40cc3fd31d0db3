"""The server of the drivers' screens and the hauliers' tickets, and the control room's page that pairs devices."""
