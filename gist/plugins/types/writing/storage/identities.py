"""Settles which object each draft is, until every id is staged once."""

from itertools import groupby

from gist.plugins.types.writing.bulk import chunks
from gist.plugins.types.writing.job import Job
from gist.plugins.types.writing.report import Code, Strategy
from gist.plugins.types.writing.shapes import Shape
from gist.plugins.types.writing.staging import Origin
from gist.plugins.types.writing.uids import derived_uid


def identify(job: Job, shape: Shape) -> None:
    _separate_namesakes(job, shape)
    _match_codes(job, shape)
    _merge_repeats(job, shape)


def _separate_namesakes(job: Job, shape: Shape) -> None:
    """Different objects of one file may have been given one id, for a shared name or code."""
    sql = """SELECT uid, file, variant, seq FROM draft WHERE type = :type AND uid IN (
                 SELECT uid FROM draft WHERE type = :type AND variant NOTNULL
                 GROUP BY uid HAVING min(variant) < max(variant)
             ) AND variant NOTNULL ORDER BY uid, seq"""
    rows = job.staging.query(shape, sql).fetchall()
    for (uid, _), group in groupby(rows, lambda row: row[:2]):
        variants: dict[str, int] = {}
        for *_, variant, seq in group:
            if number := variants.setdefault(variant, len(variants)):
                sql = "UPDATE draft SET uid = :uid, origin = :origin WHERE seq = :seq"
                own = derived_uid(uid, number)
                job.staging.query(shape, sql, uid=own, origin=int(Origin.STATED), seq=seq)


def _match_codes(job: Job, shape: Shape) -> None:
    """A draft without an id takes that of the staged or stored object with its code."""
    sql = f"""SELECT seq, uid, code, (
                  SELECT other.uid FROM draft other INDEXED BY by_code
                  WHERE other.type = :type AND other.code = draft.code AND other.variant ISNULL
              ) FROM draft INDEXED BY by_type WHERE type = :type AND origin = {Origin.CODED:d}"""
    for rows in job.staging.batches(shape, sql):
        stored = dict(job.stored(shape, "code", [row[2] for row in rows], "code", "uid"))
        matched = [
            (seq, staged or stored[code])
            for seq, _, code, staged in rows
            if staged or code in stored
        ]
        unmatched = {uid: seq for seq, uid, code, staged in rows if not (staged or code in stored)}
        job.staging.rename(matched)
        # The object that first had this code may since have been given another.
        while unmatched := {
            derived_uid(uid): unmatched[uid]
            for (uid,) in job.stored(shape, "uid", unmatched, "uid")
        }:
            job.staging.rename((seq, uid) for uid, seq in unmatched.items())


def _merge_repeats(job: Job, shape: Shape) -> None:
    sql = "SELECT uid FROM draft WHERE type = :type GROUP BY uid HAVING count(*) > 1"
    for (uid,) in job.staging.query(shape, sql).fetchall():
        found = job.staging.statements(shape, uid)
        stated = [entry for entry in found if entry[1] is not Origin.EMBEDDED]
        (_, _, last_file, merged), *later = stated or found
        for _, _, file, draft in later:
            if stated and file == last_file and not job.rules.lenient:
                job.complain(shape, draft, Code.REPEATED, "this object is stated twice", "id")
                continue
            if stated:
                how = "it is taken once" if draft[2:] == merged[2:] else "the later one counts"
                job.report.warnings.add(f"an object is stated twice; {how}", draft.place)
            merged, last_file = draft.after(merged), file
        job.staging.replace(shape, merged)


def apply_strategy(job: Job, shape: Shape) -> None:
    """It tells which ids exist, so it comes after authorization."""
    if job.rules.strategy is Strategy.CREATE_AND_UPDATE:
        return
    must_exist = job.rules.strategy is not Strategy.CREATE
    code, message = (
        (Code.UNKNOWN, "doesn't exist") if must_exist else (Code.EXISTS, "exists already")
    )
    rows = job.staging.query(shape, "SELECT uid FROM draft WHERE type = :type ORDER BY seq")
    for uids in chunks([uid for (uid,) in rows]):
        stored = {uid for (uid,) in job.stored(shape, "uid", uids, "uid")}
        wrong = [uid for uid in uids if (uid in stored) != must_exist]
        for draft in job.staging.find(shape, wrong).values():
            job.refuse(shape, draft, code, f"this object {message}", "id")
