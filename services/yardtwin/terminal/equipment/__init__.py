"""What cranes' stops, kinds of truck and moving yard cranes mean. docs/equipment.md describes them."""
