"""Simulating chats and deferred work, as a layer on the mechanics of calls.

A centre with calls alone never compiles or runs any of it.
"""
