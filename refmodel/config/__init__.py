"""From a scenario file to a link, a receiver, a build and a study."""
