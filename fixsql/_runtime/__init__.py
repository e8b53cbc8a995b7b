"""What everything uses: errors, settings, the workspace, staged files and text helpers."""
