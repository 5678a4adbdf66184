CREATE TABLE lora_objects (pk BIGSERIAL NOT NULL, class_name TEXT COLLATE "C" NOT NULL, uuid TEXT COLLATE "C" NOT NULL, PRIMARY KEY (pk));
CREATE TABLE lora_registrations (object_pk BIGINT NOT NULL, starts BIGINT NOT NULL, ends BIGINT NOT NULL, lifecycle TEXT COLLATE "C" NOT NULL, author TEXT COLLATE "C" NOT NULL, note TEXT COLLATE "C" NOT NULL, PRIMARY KEY (object_pk, ends), FOREIGN KEY(object_pk) REFERENCES lora_objects (pk));
CREATE TABLE lora_entries (pk BIGSERIAL NOT NULL, object_pk BIGINT NOT NULL, section TEXT COLLATE "C" NOT NULL, group_name TEXT COLLATE "C" NOT NULL, starts BIGINT NOT NULL, ends BIGINT NOT NULL, valid_from BIGINT NOT NULL, valid_to BIGINT NOT NULL, shown TEXT NOT NULL, written TEXT NOT NULL, PRIMARY KEY (pk), FOREIGN KEY(object_pk) REFERENCES lora_objects (pk));
CREATE TABLE lora_terms (entry_pk BIGINT NOT NULL, position INTEGER NOT NULL, class_name TEXT COLLATE "C" NOT NULL, name TEXT COLLATE "C" NOT NULL, key TEXT COLLATE "C" NOT NULL, object_type TEXT COLLATE "C" NOT NULL, value TEXT COLLATE "C" NOT NULL, PRIMARY KEY (entry_pk, position), FOREIGN KEY(entry_pk) REFERENCES lora_entries (pk));
CREATE INDEX lora_entries_by_object ON lora_entries (object_pk, group_name, ends);
CREATE INDEX lora_terms_by_key ON lora_terms (class_name, name, key, entry_pk);
CREATE UNIQUE INDEX lora_objects_by_uuid ON lora_objects (class_name, uuid);
