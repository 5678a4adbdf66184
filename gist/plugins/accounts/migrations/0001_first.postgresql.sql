CREATE TABLE account_password (user_pk BIGINT NOT NULL, hash TEXT COLLATE "C" NOT NULL, PRIMARY KEY (user_pk));
CREATE TABLE account_token (digest TEXT COLLATE "C" NOT NULL, id TEXT COLLATE "C" NOT NULL, user_pk BIGINT NOT NULL, label TEXT COLLATE "C" NOT NULL, created TIMESTAMP WITHOUT TIME ZONE NOT NULL, expires TIMESTAMP WITHOUT TIME ZONE, PRIMARY KEY (digest), UNIQUE (id));
CREATE TABLE account_session (digest TEXT COLLATE "C" NOT NULL, user_pk BIGINT NOT NULL, expires TIMESTAMP WITHOUT TIME ZONE NOT NULL, PRIMARY KEY (digest));
CREATE INDEX ix_account_session_expires ON account_session (expires);
CREATE INDEX ix_account_session_user_pk ON account_session (user_pk);
