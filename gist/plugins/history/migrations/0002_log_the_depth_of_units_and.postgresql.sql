ALTER TABLE history_log ADD COLUMN depth BIGINT DEFAULT 0 NOT NULL;
ALTER TABLE history_log ADD COLUMN passive BOOLEAN DEFAULT false NOT NULL;
CREATE INDEX ix_history_log_by_depth ON history_log (kind, moment, depth, object) WHERE kind = 'dhis2_organisation_unit';
