"""The names that release 1 registered, by kind. Nothing is ever added: later names yield."""

RELEASE_1 = {
    "LoRa class": """
        organisation/bruger klassifikation/facet organisation/interessefaellesskab
        organisation/itsystem klassifikation/klasse klassifikation/klassifikation
        organisation/organisation organisation/organisationenhed
        organisation/organisationfunktion
    """,
    "command": """
        backup datastore demo export generate history import migrate plugins serve token user
    """,
    "data store operator": """
        !$ilike !$like !empty !endswith !eq !ilike !ilike$ !in !like !like$ !null !startswith
        $ilike $like empty endswith eq ge gt gte ieq ilike ilike$ in le like like$ lt lte ne neq
        null startswith
    """,
    "field": """
        access display… href
    """,
    "operator": """
        !$ilike !$like !empty !endsWith !eq !ilike !ilike$ !in !like !like$ !null !startsWith
        $ilike $like canAccess canDataRead canDataWrite canRead canWrite empty endsWith eq ge gt
        gte ieq ilike ilike$ in le like like$ lt lte ne neq null startsWith
    """,
    "plugin": """
        accounts compat datastore demo dhis2 exchange explorer history lora metrics openapi
        operations reflect search sharing web
    """,
    "resource": """
        api auth dataStore dhis-web-commons dhis-web-commons-security explorer health
        klassifikation me menu metadata metrics organisation schemas sharing system
        systemSettings userDataStore userSettings
    """,
    "settings": """
        accounts compat datastore metrics operations reflect search web
    """,
    "switch": """
        orgUnitsOffline orgUnitsTree
    """,
    "tables": """
        accounts datastore dhis2 history lora
    """,
    "transformer": """
        from id-objects ids isEmpty isNotEmpty member not-member pluck size
    """,
    "type": """
        attributes bruger categories categoryCombos categoryOptionCombos categoryOptionGroupSets
        categoryOptionGroups categoryOptions constants dataElementGroupSets dataElementGroups
        dataElements dataSetElements dataSets facet indicatorGroupSets indicatorGroups
        indicatorTypes indicators interessefaellesskab itsystem keptObjects klasse
        klassifikation legendSets legends optionSets options organisation
        organisationUnitGroupSets organisationUnitGroups organisationUnitLevels
        organisationUnits organisationenhed organisationfunktion programStageDataElements
        programStages programTrackedEntityAttributes programs sections trackedEntityAttributes
        trackedEntityTypeAttributes trackedEntityTypes userGroups userRoles users
    """,
    "view": """
        DELETE:KeyResource/ DELETE:NamespaceResource/ GET:ApiResource/loginConfig
        GET:ApiResource/openapi GET:ApiResource/organisationUnits.geojson GET:ApiResource/ping
        GET:ApiResource/revisions GET:Asset/ GET:ClassResource/ GET:ClassResource/fields
        GET:FieldResource/gist GET:FieldResource/gist.csv GET:Health/ GET:Health/live
        GET:Health/ready GET:KeyResource/ GET:Me/ GET:Me/authorization GET:Me/dashboard
        GET:Me/settings GET:Menu/getModules.action GET:MetadataResource/ GET:Metrics/
        GET:NamespaceResource/ GET:ObjectResource/ GET:ObjectResource/gist
        GET:ObjectResource/gist.csv GET:ObjectResource/history GET:RootResource/ GET:Schema/
        GET:Schemas/ GET:Security/logout.action GET:ServiceResource/classes
        GET:SharedKey/metaData GET:SharingResource/ GET:SharingResource/search
        GET:StoreResource/ GET:System/info GET:System/ping GET:SystemSetting/
        GET:SystemSettings/ GET:TypeResource/ GET:TypeResource/changes GET:TypeResource/gist
        GET:TypeResource/gist.csv GET:UserSetting/ GET:UserSettings/ POST:Auth/login
        POST:Auth/logout POST:KeyResource/ POST:MetadataResource/ POST:SharingResource/
        PUT:KeyResource/ PUT:SharingResource/
    """,
}
