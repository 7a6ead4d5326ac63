"""Pictures of plans and instances. `scene` says what to draw; each other module draws it one way."""
