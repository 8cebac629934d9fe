import json

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from gridgen import GridgenError
from gridgen.job import load_job
from gridgen.job.document import parse_yaml

KEYS = st.text("abc_", min_size=1, max_size=3)
TEXTS = st.text("aNO01.e:#*&!'\"\\{[é-", max_size=6)
DATA = st.recursive(TEXTS, lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner), max_leaves=8)


def plain(node):
    if isinstance(node.value, dict):
        return {key: plain(child) for key, child in node.value.items()}
    return list(map(plain, node.value)) if isinstance(node.value, list) else node.value


@pytest.mark.parametrize("dump", [yaml.safe_dump, json.dumps])
@given(DATA)
def test_written_data_read_back(dump, data):
    assert plain(parse_yaml(dump({"a": data}), "job")) == {"a": data}


def test_a_tag_runs_nothing(tmp_path):
    (tmp_path / "job.yaml").write_text(f"model: !!python/object/apply:os.mkdir [{tmp_path / 'made'}]")
    with pytest.raises(GridgenError, match="no YAML tags"):
        load_job(tmp_path / "job.yaml")
    assert not (tmp_path / "made").exists()
