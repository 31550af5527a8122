"""A user's own methods."""

import numpy as np


def in_a_row(instance):
    return {instance.machine_names[0]: [job.id for job in instance.jobs]}


def forgetful(instance):
    return {instance.machine_names[0]: []}


def spread(instance, machines=1):
    ids = [job.id for job in instance.jobs]
    sequences = [ids[machine::machines] for machine in range(machines)]
    return sequences, {"used": np.int64(machines), "sizes": np.array([len(each) for each in sequences])}
