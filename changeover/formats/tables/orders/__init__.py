"""From orders, products, machines and resources to jobs with their durations, needs and precedences."""
