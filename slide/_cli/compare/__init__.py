"""`slide compare`: do groups have the same network?"""
