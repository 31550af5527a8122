"""From shifts, overtime and downtime to calendars."""
