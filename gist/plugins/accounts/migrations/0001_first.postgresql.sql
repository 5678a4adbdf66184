CREATE TABLE account_password (user_pk BIGINT NOT NULL, hash TEXT COLLATE "C" NOT NULL, PRIMARY KEY (user_pk));
