"""A campaign with your own workloads and your own invariant: a mail spool."""
import nilsim


def deliver_mail(random):
    yield "mkdir /tmp"
    yield "mkdir /new"
    for number in range(random.randint(2, 6)):
        yield f"create /tmp/{number}"
        yield f"write /tmp/{number} 0 {random.randint(1, 9000)}"
        if random.random() < 0.5:
            yield f"fsync /tmp/{number}"
        yield f"rename /tmp/{number} /new/{number}"


def no_message_is_empty(state):
    for message in state.root.glob("new/*"):
        assert message.stat().st_size > 0, f"{message} is empty"


def test_delivery_is_atomic(nilsim_seed):
    nilsim.run(seed=nilsim_seed, seeds=2, generator=deliver_mail,
               invariants=no_message_is_empty).assert_ok()
