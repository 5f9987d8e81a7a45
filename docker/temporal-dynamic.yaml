# Temporal wants this file even when nothing is overridden.
{}
