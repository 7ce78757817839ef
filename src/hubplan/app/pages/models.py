"""For data scientists: the report's evidence, one topic at a time."""

import streamlit as st

from hubplan.app import current, show
from hubplan.app.session import Session
from hubplan.render.blocks import Fold, Topic
from hubplan.reports.page import evidence_section


def draw(session: Session) -> None:
    if not (plan := current.plan(session)):
        return
    parts = [
        block
        for outer in evidence_section(plan.site).blocks
        for block in (outer.blocks if isinstance(outer, Fold) else [outer])
        if block
    ]
    show.blocks(*(block for block in parts if not isinstance(block, Topic)))
    topics = {block.title: block for block in parts if isinstance(block, Topic)}
    title = st.pills("Topic", list(topics), default=next(iter(topics)), required=True, key="topic")
    show.blocks(*topics[title].blocks, place=title)
