"""People who keep to fixed routes, and queue: in a model of our own, and in UXsim."""
