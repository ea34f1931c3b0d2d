"""Running commands in the guest."""

import subprocess


def attempt(*command, user=None):
    """Run a command, as root or as `user`. Return its exit status and all that it printed."""
    done = subprocess.run(
        [*as_user(user), *map(str, command)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    return done.returncode, done.stdout.strip()


def run(*command, user=None):
    """`attempt`, for a command that must succeed."""
    status, output = attempt(*command, user=user)
    assert status == 0, f"{command} exited with {status}: {output}"
    return output


def as_user(user):
    if user is None:
        return []
    return ["setpriv", f"--reuid={user}", f"--regid={user}", "--init-groups", "--reset-env"]
