"""Private: the modules behind the public names, which `oocfar` itself exports."""
