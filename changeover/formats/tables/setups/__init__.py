"""From changeover tables to setup times and costs."""
