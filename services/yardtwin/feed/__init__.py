"""What comes in from the terminal over MQTT, and what goes out to its trucks."""
