import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def private_plan_cache(tmp_path_factory, worker_id):
    """The processes of one run share it."""
    own = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OL2LOOP_CACHE", str((own if worker_id == "master" else own.parent) / "plans"))
        yield
