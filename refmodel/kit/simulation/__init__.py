"""Builds and runs a design in a simulator, drives its streams and scores what comes out."""
