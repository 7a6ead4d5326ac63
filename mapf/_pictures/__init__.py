"""Pictures of plans and instances. `scene` says what to draw; the other modules draw it."""
